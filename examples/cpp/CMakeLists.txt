cmake_minimum_required(VERSION 3.20)
project(detect CXX)

find_package(gnuradio-hqam REQUIRED)
add_executable(detect detect.cc)
target_link_libraries(detect PRIVATE gnuradio::gnuradio-hqam)
